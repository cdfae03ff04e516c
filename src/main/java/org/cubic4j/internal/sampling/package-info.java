/**
 * From the batches that a training loop gives to the samples that a method steps on. No example outlives its batch.
 * Start with {@link org.cubic4j.internal.sampling.AccumulatingSampler}.
 */
package org.cubic4j.internal.sampling;
