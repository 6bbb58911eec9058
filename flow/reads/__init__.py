"""What a piece of work really read of a user's, so that its result can be kept until any of that changes."""

from ranvier.flow.reads.recorder import adopt, note, recording
from ranvier.flow.reads.state import Reads, changed, digest_of, files_in, holds, is_users, package_folder, state_of

__all__ = [
    "Reads",
    "adopt",
    "changed",
    "digest_of",
    "files_in",
    "holds",
    "is_users",
    "note",
    "package_folder",
    "recording",
    "state_of",
]
