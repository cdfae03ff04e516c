/**
 * Second-order training for Deeplearning4j. {@link org.cubic4j.Cubic} trains a network, {@link
 * org.cubic4j.Minimizer} minimises a function, graph or network, and {@link org.cubic4j.Curvature} gives Hessian-vector
 * products. This package, {@link org.cubic4j.core} and {@link org.cubic4j.spark} are the whole public API; everything
 * under {@code org.cubic4j.internal} may change.
 */
package org.cubic4j;
