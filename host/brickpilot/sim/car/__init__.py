"""A simulated steered car: its body, motors and flaws."""
