"""What `combination` and `selected_inputs` share. It is no detector itself."""
