"""What scripts and the command line use to run jobs and read them."""

from grid.client.client import Client
from grid.client.job import Job
from grid.client.status import JobStatus

__all__ = ["Client", "Job", "JobStatus"]
