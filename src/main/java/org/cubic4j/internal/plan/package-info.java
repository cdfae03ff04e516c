/**
 * A network's loss on batches of one shape, written in a few primitive operations that both exact engines know. Start
 * with {@link org.cubic4j.internal.plan.Op}.
 */
package org.cubic4j.internal.plan;
