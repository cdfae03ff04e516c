/**
 * The optimizers, written against an objective and ignorant of DL4J. Start with {@link
 * org.cubic4j.internal.method.CubicRegularization} for the paper's and {@link
 * org.cubic4j.internal.method.kronecker.KroneckerCubic} for the default.
 */
package org.cubic4j.internal.method;
