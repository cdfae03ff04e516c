/**
 * What {@code bench} measures: the cost of products here, and the races in the folders below. Start with
 * {@link org.cubic4j.internal.app.bench.Bench}.
 */
package org.cubic4j.internal.app.bench;
