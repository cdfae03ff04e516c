/** The separable losses beside the squared error and the cross-entropies. */
package org.cubic4j.internal.network.losses;
