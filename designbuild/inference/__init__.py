"""Tests of the treatments: their power before a trial, and their results after it."""
