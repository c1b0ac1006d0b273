"""What is worth knowing and is no reason to suspect a component: faulty sensors, and farm-wide shifts."""
