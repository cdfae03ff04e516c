package org.cubic4j.internal.derivative.samediff;

import java.util.List;

/**
 * A scalar loss over leaves.
 *
 * @param parameters in the order of the flat vector, each row by row
 * @param data the leaves that a sample feeds
 * @param potential what is differentiated: the loss, except where DL4J's gradient is not that of its score
 */
record LossGraph(List<Node> parameters, List<Node> data, Node loss, Node potential) {}
