/**
 * The SameDiff engine. SameDiff cannot differentiate its own gradient graph, whose fused {@code *_bp} ops have no
 * derivative or a wrong one. So a loss is first written in a few primitives whose backward rules use the same
 * primitives; backpropagating through it twice then gives a graph for Hv, which SameDiff executes. Start with {@link
 * org.cubic4j.internal.derivative.samediff.Node}.
 */
package org.cubic4j.internal.derivative.samediff;
