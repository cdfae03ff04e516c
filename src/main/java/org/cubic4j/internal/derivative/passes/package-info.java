/**
 * The fast engine: hand-written forward, backward and tangent passes (Pearlmutter, 1994) for each operation of a plan.
 * Start with {@link org.cubic4j.internal.derivative.passes.FastObjective}.
 */
package org.cubic4j.internal.derivative.passes;
