/**
 * A DL4J network's structure in cubic4j's terms, and its shadow copy. Start with {@link
 * org.cubic4j.internal.network.NetworkReader}.
 */
package org.cubic4j.internal.network;
