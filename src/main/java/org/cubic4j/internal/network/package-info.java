/**
 * A DL4J network's structure in cubic4j's terms, its batches, and its shadow copy. Start with {@link
 * org.cubic4j.internal.network.Network}.
 */
package org.cubic4j.internal.network;
