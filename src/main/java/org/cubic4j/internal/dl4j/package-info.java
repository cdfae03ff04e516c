/**
 * A DL4J network's structure in cubic4j's terms, and its shadow copy. Start with {@link
 * org.cubic4j.internal.dl4j.NetworkStructure}.
 */
package org.cubic4j.internal.dl4j;
