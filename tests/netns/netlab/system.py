"""Running commands, and waiting for conditions."""
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]

# Only a failing test waits this long, so it can allow for a very busy machine.
DEADLINE_S = 30


def run(*command, check=True, input="", timeout=2 * DEADLINE_S, **options):
    """Runs a command to its end and returns its CompletedProcess, with the output as text."""
    words = [str(word) for word in command]
    done = subprocess.run(words, input=input, capture_output=True, text=True, timeout=timeout,
                          **options)
    if check and done.returncode != 0:
        raise AssertionError(f"{' '.join(words)} exited with {done.returncode}\n"
                             f"{input}\n{done.stdout}{done.stderr}")
    return done


def wait_for(condition, what="the condition", timeout=DEADLINE_S, longest_pause=0.1):
    """
    Polls until `condition` returns something true, and returns that. `what` words the failure; it
    may be a function, to describe the state at that time.
    """
    deadline = time.monotonic() + timeout
    pause = 0.002
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout} s for {what() if callable(what) else what}")
        time.sleep(pause)
        pause = min(pause * 1.5, longest_pause)
    return result


def wait_row(read, what, /, **fields):
    """Waits for the row that `read` returns to have these values, or with none, to be gone."""
    def reached():
        row = read()
        return row and fields.items() <= row.items() and row if fields else row is None

    return wait_for(reached, lambda: f"{what}: {fields}: {read()}")


def read_up_to(connection, size):
    """That many bytes of a stream, or fewer if it ends."""
    data = b""
    while len(data) < size and (more := connection.recv(size - len(data))):
        data += more
    return data
