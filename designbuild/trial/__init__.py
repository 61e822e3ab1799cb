"""From a design to the lists that a trial uses."""
