"""What `init` makes of exports: a survey of their layouts, one config for them all, and an account."""
