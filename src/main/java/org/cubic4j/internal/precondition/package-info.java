/**
 * Cheap approximate inverses of the curvature. Start with {@link
 * org.cubic4j.internal.precondition.KroneckerPreconditioner}.
 */
package org.cubic4j.internal.precondition;
