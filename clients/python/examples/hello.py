import gfrx
import numpy as np

cell = gfrx.Cell.from_config("gfrx.toml")
rng = np.random.default_rng()
channel = rng.normal(size=(cell.antennas, 2)) @ [1, 1j]
samples = channel[:, None] * cell.waveform(device=7, payload=b"hello")[:, None, :]
with gfrx.Subscriber(timeout=10) as packets, gfrx.Sender() as sender:
    sender.send(samples + rng.normal(size=(*samples.shape, 2)) @ [1, 1j], cell=cell.id)
    print(next(packets))
