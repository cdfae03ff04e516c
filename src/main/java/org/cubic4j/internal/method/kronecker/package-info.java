/**
 * The default method, with its Kronecker-factored preconditioner. Start with {@link
 * org.cubic4j.internal.method.kronecker.KroneckerCubic}.
 */
package org.cubic4j.internal.method.kronecker;
