"""Sweeps over generated markets that can be resumed, shared out and reproduced."""
