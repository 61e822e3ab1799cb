"""What is asked: one table of options, and the validated `Problem` that they make."""

from designbuild.problem.problem import Problem

__all__ = ["Problem"]
