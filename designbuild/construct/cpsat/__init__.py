"""The paper's route: CP-SAT assigns sequences to the rounded optimum's block counts."""
