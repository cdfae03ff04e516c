/**
 * Flat vectors, column-major matrices and the kernels that work on them: the only place that knows the backend. Start
 * with {@link org.cubic4j.internal.linalg.Kernels}.
 */
package org.cubic4j.internal.linalg;
