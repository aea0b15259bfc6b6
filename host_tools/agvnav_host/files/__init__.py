"""Readers for the files that users save or type, however they were saved."""
