"""Running jobs: the scheduler, the tasks' bodies and recovery. It knows no product and no model."""
