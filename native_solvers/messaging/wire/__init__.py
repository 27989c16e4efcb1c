"""Between processes. Importing any module here imports ZeroMQ or msgspec.

codec.py       messages as bytes; nothing is ever unpickled
addresses.py   which addresses need keys
link.py        what both ends of a connection share: frames, signs of life, greetings and farewells
hub.py         the end that listens, asks and drops
spoke.py       the end that connects and answers
transcript.py  the count and the log of what crosses
processes.py   worker processes on this machine, each of which runs worker.py
"""
