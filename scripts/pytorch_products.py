"""Times PyTorch's Hessian-vector product for `scripts/cubic4j bench --python`.

Arguments: the thread count, then the autoencoder's widths. Prints PyTorch's version, then answers each
line "IMAGES MILLISECONDS" with the median milliseconds of a product in the second half of that time.
"""

import functools
import signal
import statistics
import sys
import time

import torch


def autoencoder(widths: tuple[int, ...]) -> torch.nn.Module:
    layers = []
    for inputs, outputs in zip(widths, widths[1:]):
        dense = torch.nn.Linear(inputs, outputs)
        torch.nn.init.xavier_uniform_(dense.weight)
        torch.nn.init.zeros_(dense.bias)
        layers += [dense, torch.nn.Softplus()]
    return torch.nn.Sequential(*layers[:-1], torch.nn.Sigmoid())


@functools.cache
def product(widths: tuple[int, ...], images: int, device: str = "cpu"):
    """Returns a function for Hv. Like cubic4j, it keeps the forward and backward pass between calls."""
    model = autoencoder(widths).to(device)
    batch = torch.rand(images, widths[0], device=device)
    parameters = list(model.parameters())
    gradient = torch.autograd.grad(torch.nn.functional.mse_loss(model(batch), batch), parameters, create_graph=True)
    direction = [torch.randn_like(parameter) for parameter in parameters]
    return lambda: torch.autograd.grad(gradient, parameters, direction, retain_graph=True)


def median_milliseconds(task, turn: float) -> float:
    times = []
    start = time.perf_counter()
    while (before := time.perf_counter()) - start < turn or not times:
        task()
        if before - start >= turn / 2:
            times.append(time.perf_counter() - before)
    return 1000 * statistics.median(times)


def main() -> None:
    # On Ctrl-C the benchmark finishes its round, and ends this process itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threads, *widths = map(int, sys.argv[1:])
    torch.set_num_threads(threads)
    torch.manual_seed(1)
    print(torch.__version__, flush=True)
    for request in sys.stdin:
        images, milliseconds = map(int, request.split())
        print(median_milliseconds(product(tuple(widths), images), milliseconds / 1000), flush=True)


if __name__ == "__main__":
    main()
