"""Tells a want of memory from other faults, by the error's type or by the system's own words.

An error's text may quote a user's names or files, so a mere mention of memory shows nothing.
"""

from __future__ import annotations

import errno
import re
import sys
from importlib import import_module

_UNLOADED = r"\.so\b.*: (failed to map segment from shared object|cannot map zero-fill pages|.*Cannot allocate memory)"
_BY_TYPE = {
    "Z3Exception": r"^(b')?(\(error \")?(out of memory|max\. memory exceeded|std::bad_alloc)",
    "RuntimeError": r"^(can't start new thread|std::bad_alloc)$",
    "ImportError": _UNLOADED,
    "OSError": _UNLOADED,
}
_LAST_WORDS = re.compile(
    r"^([\w.]*MemoryError\b|RuntimeError: can't start new thread|OSError: \[Errno 12\]|LLVM ERROR: out of memory"
    r"|terminate called after throwing an instance of '(std::bad_alloc|out_of_memory_error)'"
    rf"|cannot allocate memory for thread-local data|OpenBLAS.*Memory allocation)|{_UNLOADED}",
    re.MULTILINE,
)


def is_for_want_of_memory(error: BaseException) -> bool:
    """A library that cannot be loaded often raises an error of its own, from the one that says why."""
    cause = error.__cause__ or error.__context__
    if isinstance(error, ImportError | OSError) and cause and is_for_want_of_memory(cause):
        return True
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    words = _BY_TYPE.get(type(error).__name__)
    return bool(words and re.search(words, str(error)))


def died_for_want_of_memory(last_words: str) -> bool:
    """Judges by the end of what a process wrote to standard error."""
    return bool(_LAST_WORDS.search(last_words))


def memory_is_capped() -> bool:
    if sys.platform == "win32":
        return False
    resource = import_module("resource")
    limits = (resource.RLIMIT_AS, resource.RLIMIT_DATA)
    return any(resource.getrlimit(limit)[0] != resource.RLIM_INFINITY for limit in limits)
