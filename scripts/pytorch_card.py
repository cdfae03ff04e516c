"""PyTorch's side of `scripts/cubic4j bench --backend cuda --python`.

Arguments: the device, the thread count, then the autoencoder's widths. Prints PyTorch's version and device, then
answers each line with a line of numbers:

    eager|graph IMAGES IN_A_ROW MILLISECONDS    the median milliseconds of a product, or NaN if there is no graph
    adamw SEED BATCH RATE SECONDS FOLDER        the test loss before and after, the seconds taken, and the steps

The folder holds the files train, test and weights, as raw floats.
"""

import functools
import math
import signal
import sys
import time
from pathlib import Path

import torch

from pytorch_products import autoencoder, median_milliseconds, product

WARM_UP = 0.03


def wait(device: str) -> None:
    if device == "cuda":
        torch.cuda.synchronize()


@functools.cache
def replayed_product(widths: tuple[int, ...], images: int):
    """Returns a function that replays Hv as a CUDA graph, or None."""
    # A backward pass runs on the stream of its forward pass, so that must be the stream which is captured.
    stream = torch.cuda.Stream()
    graph = torch.cuda.CUDAGraph()
    try:
        with torch.cuda.stream(stream):
            eager = product.__wrapped__(widths, images, "cuda")
            for _ in range(3):
                expected = eager()
        torch.cuda.synchronize()
        with torch.cuda.graph(graph, stream=stream):
            results = eager()
        graph.replay()
        torch.cuda.synchronize()
        torch.testing.assert_close(results, expected, rtol=1e-3, atol=1e-5)
    except (RuntimeError, AssertionError) as error:
        print(f"PyTorch could not replay its product as a CUDA graph: {error}", file=sys.stderr)
        return None
    # The graph reads these tensors, but does not keep them alive.
    return lambda kept=(eager, results): graph.replay()


def time_products(task, device: str, in_a_row: int, milliseconds: int) -> float:
    def several() -> None:
        for _ in range(in_a_row):
            task()
        wait(device)

    return median_milliseconds(several, milliseconds / 1000) / in_a_row if task else math.nan


def floats(file: Path, device: str) -> torch.Tensor:
    return torch.frombuffer(bytearray(file.read_bytes()), dtype=torch.float32).to(device)


@functools.cache
def images_in(file: Path, pixels: int, device: str) -> torch.Tensor:
    return floats(file, device).view(-1, pixels)


def loss(model: torch.nn.Module, images: torch.Tensor) -> torch.Tensor:
    return torch.nn.functional.mse_loss(model(images), images, reduction="sum") / len(images)


def batches(images: torch.Tensor, size: int):
    while True:
        yield from (images[rows] for rows in torch.randperm(len(images), device=images.device).split(size))


def adamw(widths: tuple[int, ...], device: str, seed: int, batch: int, rate: float, budget: float, folder: Path):
    """Trains on the schedule of TimedSchedule.java, with the images on the device."""
    torch.manual_seed(seed)
    train, test = (images_in(folder / name, widths[0], device) for name in ("train", "test"))
    model = autoencoder(widths).to(device)
    parameters = list(model.parameters())
    with torch.no_grad():
        # DL4J keeps a layer's weights column by column, which is PyTorch's transposed matrix row by row.
        parts = floats(folder / "weights", device).split([parameter.numel() for parameter in parameters])
        for parameter, part in zip(parameters, parts):
            parameter.copy_(part.view_as(parameter))
        before = loss(model, test).item()
    optimizer = torch.optim.AdamW(parameters, lr=rate, fused=True)
    source = batches(train, batch)
    steps = 0
    start = time.perf_counter()
    while (spent := (time.perf_counter() - start) / budget) < 1 or not steps:
        optimizer.param_groups[0]["lr"] = rate * min(1, spent / WARM_UP) * (1 + math.cos(math.pi * spent)) / 2
        optimizer.zero_grad()
        loss(model, next(source)).backward()
        optimizer.step()
        steps += 1
    wait(device)
    seconds = time.perf_counter() - start
    with torch.no_grad():
        return before, loss(model, test).item(), seconds, steps


def answer(widths: tuple[int, ...], device: str, request: str):
    kind, *words = request.split(" ", 5)
    if kind == "adamw":
        seed, batch, rate, budget, folder = words
        return adamw(widths, device, int(seed), int(batch), float(rate), float(budget), Path(folder))
    images, in_a_row, milliseconds = map(int, words)
    if kind == "eager":
        task = product(widths, images, device)
    else:
        task = replayed_product(widths, images) if device == "cuda" else None
    return [time_products(task, device, in_a_row, milliseconds)]


def main() -> None:
    # On Ctrl-C the benchmark finishes its turn, and ends this process itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    device = sys.argv[1]
    threads, *widths = map(int, sys.argv[2:])
    if device == "cuda" and not torch.cuda.is_available():
        sys.exit(f"PyTorch {torch.__version__} sees no GPU: it must be a build for CUDA.")
    torch.set_num_threads(threads)
    torch.manual_seed(1)
    print(torch.__version__, "on", torch.cuda.get_device_name() if device == "cuda" else "the CPU", flush=True)
    for request in sys.stdin:
        numbers = answer(tuple(widths), device, request.rstrip("\n"))
        print(*(number if math.isfinite(number) else "NaN" for number in numbers), flush=True)


if __name__ == "__main__":
    main()
