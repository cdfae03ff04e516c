/**
 * Second-order training for Deeplearning4j. {@link org.cubic4j.Cubic} trains a network, and {@link
 * org.cubic4j.Curvature} gives its Hessian-vector products. This package and {@link org.cubic4j.core} are the whole
 * public API; everything under {@code org.cubic4j.internal} may change.
 */
package org.cubic4j;
