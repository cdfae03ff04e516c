/** Nonlinear least squares. Read {@link org.cubic4j.internal.problem.fit.CubicGaussNewton} first. */
package org.cubic4j.internal.problem.fit;
