/** The engine's speed and memory on convolutional and recurrent networks, beside PyTorch's and DL4J's. */
package org.cubic4j.internal.app.bench.speed;
