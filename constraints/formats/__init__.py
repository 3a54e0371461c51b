"""Readers and writers of files. Every reader fills a `Draft`, which checks names and lists in one way for all."""
