/**
 * The fast engine: hand-written forward, backward and tangent passes (Pearlmutter, 1994) for dense networks. Start with
 * {@link org.cubic4j.internal.derivative.dense.DenseObjective}.
 */
package org.cubic4j.internal.derivative.dense;
