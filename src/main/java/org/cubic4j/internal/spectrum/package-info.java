/** What Hessian-vector products tell of the Hessian's eigenvalues. */
package org.cubic4j.internal.spectrum;
