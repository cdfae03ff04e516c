/**
 * Runs a learner against a budget and records its curve, for every comparison and benchmark. Start with
 * {@link org.cubic4j.internal.compare.Runner}.
 */
package org.cubic4j.internal.compare;
