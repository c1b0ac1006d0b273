"""Running the executors' tasks in this process, on pandas frames: what `rotorwatch.frames` is made of."""
