"""The child process: runs pickled calls from its standard input until that closes."""

from __future__ import annotations

import faulthandler
import gc
import os
import pickle
import signal
import sys

from sbmlgrn.batch.messages import Reply, connect_to_parent, send_to_parent
from sbmlgrn.errors import SbmlgrnError

_GRACE_SECONDS = 5


def serve() -> None:
    """Run each (seconds, pickled call) from standard input, and send back its Reply."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C, and kills us
    gc.set_threshold(200_000)  # imports make many objects and little garbage to scan for
    requests = sys.stdin.buffer
    replies = os.fdopen(os.dup(1), "wb")
    connect_to_parent(replies)
    os.dup2(2, 1)  # what a native library prints must not mix with the replies
    while True:
        try:
            seconds, pickled_call = pickle.load(requests)
        except EOFError:
            return
        # Should the parent die first, this ends a hang even inside native code.
        faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, exit=True)
        reply: Reply[object]
        try:
            reply = Reply(value=pickle.loads(pickled_call)())
        except SbmlgrnError as error:
            reply = Reply(error=error)
        except Exception as error:
            reply = Reply(error=SbmlgrnError(f"internal error, please report it: {error!r}"))
        send_to_parent(reply)
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    serve()
