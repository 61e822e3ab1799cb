"""What is said of a design: the record that files hold, and its plain words."""
