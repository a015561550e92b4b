"""What is refused, doubted or warned of before anything is priced."""

from grid.review.job import check_job
from grid.review.positions import doubts_of, notices_of

__all__ = ["check_job", "doubts_of", "notices_of"]
