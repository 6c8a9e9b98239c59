#!/usr/bin/python3
"""A GNU Radio flowgraph that feeds `gfrx bridge` (docs/streams.md).

It plays a file of cf32 samples in place of a radio. With a radio, join its channels with a
"Streams to Vector" block, and connect that to the sink.
"""

import argparse
import signal

from gnuradio import blocks, gr, zeromq


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--file", required=True, help="such as the .sigmf-data of gfrx sim --record"
    )
    parser.add_argument("--antennas", type=int, default=64)
    parser.add_argument("--rate", type=float, default=12800, help="symbols a second")
    parser.add_argument("--address", default="tcp://127.0.0.1:5555")
    options = parser.parse_args()

    # An item is one symbol: a sample of each antenna. Tags let the bridge measure a gap.
    item_bytes = gr.sizeof_gr_complex * options.antennas
    source = blocks.file_source(item_bytes, options.file, repeat=True)
    throttle = blocks.throttle(item_bytes, options.rate)
    sink = zeromq.push_sink(gr.sizeof_gr_complex, options.antennas, options.address, pass_tags=True)

    flowgraph = gr.top_block()
    flowgraph.connect(source, throttle, sink)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    flowgraph.run()


if __name__ == "__main__":
    main()
