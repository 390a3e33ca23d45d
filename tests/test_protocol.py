"""Programs that speak the protocol, and programs that misbehave."""

import math
import shlex
import signal
import sys
import time

import psutil
import pytest

from cascade_verify.adapters import ImplementationError, ProgramImplementation

# It starts a helper, says hello, and then does as it is told with the next request.
SCRIPT = """
import json, os, signal, subprocess, sys, time
helper = subprocess.Popen(["sleep", "600"], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
with open(sys.argv[1], "a") as pids:
    print(os.getpid(), helper.pid, file=pids)
input()
print('{"protocol": 1, "functions": ["size_mean", "sample_sizes", "other"]}', flush=True)
print("a clue", file=sys.stderr, flush=True)
request = json.loads(input())
exec(sys.argv[2])
sys.stdout.flush()
time.sleep(600)
"""


@pytest.fixture
def program(tmp_path):
    """The command for a behaviour. Afterwards, neither it nor its helper may be running."""
    pids = tmp_path / "pids"
    yield lambda behaviour: shlex.join([sys.executable, "-c", SCRIPT, str(pids), behaviour])
    for pid in map(int, pids.read_text().split()):
        for _ in range(200):
            if not is_running(pid):
                break
            time.sleep(0.05)
        assert not is_running(pid)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_infinities_and_nan_travel_both_ways(program):
    impl = ProgramImplementation(program("print(json.dumps({'values': request['args']['p']}))"))
    assert impl.functions == {"size_mean", "sample_sizes"}
    echoed = impl.size_mean(k=1, p=[0.1, math.inf, -math.inf, math.nan])
    impl.close()
    assert str(echoed.tolist()) == "[0.1, inf, -inf, nan]"


@pytest.mark.parametrize(
    ("behaviour", "message"),
    [
        ("sys.exit(3)", "exited with status 3"),
        ("os.kill(os.getpid(), signal.SIGTERM)", "killed by signal 15"),
        ("os.close(1); time.sleep(600)", "closed its output"),
        ("print('Loading...')", "other than a JSON object: 'Loading...'"),
        ("print('[1, 2]')", "other than a JSON object"),
        ("print('{\"values\": [1]}')", 'wrong length: 1 in "values", not 2'),
        ('print(\'{"values": "!!"}\')', 'without a readable "values"'),
        ("print('{\"values\": [[1], [2]]}')", 'without a readable "values"'),
        ('print(\'{"error": "no such k"}\')', "with an error: no such k"),
        ("while True: sys.stdout.write('x' * 2**20)", "a line of more than"),
    ],
)
def test_misbehaviour_is_named_with_the_stderr(program, behaviour, message):
    impl = ProgramImplementation(program(behaviour))
    with pytest.raises(ImplementationError, match=f"(?s){message}.*a clue"):
        impl.size_mean(k=1, p=[0.1, 0.2])


def test_a_request_that_cannot_be_sent_is_discarded(program):
    """Left in the pipe's buffer, it makes Python 3.13 print a traceback on the way out."""
    impl = ProgramImplementation(program("""os.close(0); print('{"values": [1.0]}\\njunk')"""))
    assert impl.size_mean(k=1, p=0.1) == 1
    pipe = impl._process._child.stdin
    with pytest.raises(ImplementationError, match="junk"):
        impl.size_mean(k=1, p=0.2)
    assert pipe.closed


def test_a_hang_is_waited_for_only_once(cascade, program):
    output = cascade(
        "verify --timeout 4 --workers 1 --only sampling --exec", program("pass"), status=2
    )
    assert "no answer to sample_sizes within 4 s" in output
    assert "not asked, because earlier" in output
    assert "a clue" in output


def test_a_terminated_background_job_leaves_no_process(start_cascade, program, tmp_path):
    words, hanging = "verify --workers 1 --only sampling --exec", program("open('asked', 'w')")
    with start_cascade(words, hanging, on_ctrl_c=signal.SIG_IGN) as process:
        while not (tmp_path / "asked").exists():
            assert process.poll() is None
            time.sleep(0.05)
        process.terminate()
    assert process.returncode == 130


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("./absent", "cannot start ./absent"),
        ("'unclosed", "cannot read the command"),
        ("""echo '{"protocol": 2}'""", "speaks protocol 2"),
        ("""echo '{"protocol": 1, "functions": []}'""", "offers no function"),
        ("echo $HOME > made", "'$HOME > made'"),
    ],
)
def test_a_program_that_cannot_begin_exits_2(cascade, tmp_path, command, message):
    assert message in cascade("verify --exec", command, status=2)
    assert not list(tmp_path.iterdir())
