"""The mathematics: models, criteria, symmetric blocks and the approximate optimum."""
