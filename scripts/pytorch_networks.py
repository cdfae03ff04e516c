"""PyTorch's side of `scripts/cubic4j bench --only networks --python`.

Its first argument is the thread count. Prints PyTorch's version, then answers each line

    weights|gradient|product LENET|RESNET|LSTM EXAMPLES MILLISECONDS

with the number of trained weights, or with the task's median milliseconds in the second half of that time.
"""

import functools
import signal
import sys

import torch
from torch import nn

from pytorch_products import median_milliseconds

CLASSES = 10
CHARACTERS = 65
STEPS = 50


def normalised(inputs: int, outputs: int, kernel: int, stride: int) -> nn.Module:
    return nn.Sequential(nn.Conv2d(inputs, outputs, kernel, stride, kernel // 2, bias=False), nn.BatchNorm2d(outputs))


class Block(nn.Module):
    def __init__(self, inputs: int, outputs: int):
        super().__init__()
        stride = outputs // inputs
        self.long = nn.Sequential(normalised(inputs, outputs, 3, stride), nn.ReLU(), normalised(outputs, outputs, 3, 1))
        self.short = nn.Identity() if stride == 1 else normalised(inputs, outputs, 1, stride)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return torch.relu(self.long(images) + self.short(images))


class CharacterLstm(nn.Module):
    def __init__(self, width: int):
        super().__init__()
        self.lstm = nn.LSTM(CHARACTERS, width)
        # DL4J has one bias where PyTorch has two.
        self.lstm.bias_hh_l0.requires_grad_(False)
        self.out = nn.Linear(width, CHARACTERS)

    def forward(self, text: torch.Tensor) -> torch.Tensor:
        return self.out(self.lstm(text)[0]).flatten(0, 1)


def subject(name: str, examples: int) -> tuple[nn.Module, torch.Tensor, torch.Tensor]:
    """Returns the network of Subject.java, with features and labels."""
    classes = torch.randint(CLASSES, (examples,))
    if name == "LENET":
        first = [nn.Conv2d(1, 20, 5), nn.ReLU(), nn.MaxPool2d(2)]
        second = [nn.Conv2d(20, 50, 5), nn.ReLU(), nn.MaxPool2d(2)]
        top = [nn.Flatten(), nn.Linear(800, 500), nn.ReLU(), nn.Linear(500, CLASSES)]
        return nn.Sequential(*first, *second, *top), torch.rand(examples, 1, 28, 28), classes
    if name == "RESNET":
        channels = [16] * 4 + [32] * 3 + [64] * 3
        blocks = map(Block, channels, channels[1:])
        top = [nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(64, CLASSES)]
        return nn.Sequential(normalised(3, 16, 3, 1), nn.ReLU(), *blocks, *top), torch.rand(examples, 3, 32, 32), classes
    text = nn.functional.one_hot(torch.randint(CHARACTERS, (STEPS, examples)), CHARACTERS).float()
    return CharacterLstm(256), text, torch.randint(CHARACTERS, (STEPS * examples,))


@functools.lru_cache(maxsize=1)
def tasks(name: str, examples: int):
    """Like cubic4j's, the product keeps the forward and backward pass between calls."""
    model, features, labels = subject(name, examples)
    weights = [parameter for parameter in model.parameters() if parameter.requires_grad]

    def gradient(create_graph: bool = False):
        loss = nn.functional.cross_entropy(model(features), labels)
        return torch.autograd.grad(loss, weights, create_graph=create_graph)

    kept = gradient(create_graph=True)
    direction = [torch.randn_like(part) for part in weights]
    return {
        "weights": sum(part.numel() for part in weights),
        "gradient": gradient,
        "product": lambda: torch.autograd.grad(kept, weights, direction, retain_graph=True),
    }


def main() -> None:
    # On Ctrl-C the benchmark finishes its round, and ends this process itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    torch.set_num_threads(int(sys.argv[1]))
    torch.manual_seed(1)
    print(torch.__version__, flush=True)
    for request in sys.stdin:
        kind, name, examples, milliseconds = request.split()
        task = tasks(name, int(examples))[kind]
        print(task if kind == "weights" else median_milliseconds(task, int(milliseconds) / 1000), flush=True)


if __name__ == "__main__":
    main()
