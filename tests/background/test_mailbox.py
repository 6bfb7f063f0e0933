import subprocess
import sys

from conecut.background.mailbox import Mailbox

COUNT = 1000
POST = f"""
import pathlib, sys
from conecut.background.mailbox import Mailbox
mailbox = Mailbox(pathlib.Path(sys.argv[1]))
for number in range({COUNT}):
    mailbox.progress.post([number] * number)
"""


def test_every_message_arrives_whole_and_in_order_however_closely_it_is_watched(tmp_path):
    channel, messages = Mailbox(tmp_path).progress, []
    with subprocess.Popen([sys.executable, "-c", POST, tmp_path]) as poster:
        while poster.poll() is None:
            messages += iter(channel.collect, None)
    messages += iter(channel.collect, None)
    assert messages == [[number] * number for number in range(COUNT)]
