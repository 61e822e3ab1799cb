"""The verified record of a design, from which every report and file is made."""
