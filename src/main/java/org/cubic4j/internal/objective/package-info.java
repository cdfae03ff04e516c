/**
 * What a method may ask of a problem: expand a sample at a point, then take its loss, gradient and products. Start with
 * {@link org.cubic4j.internal.objective.Objective}.
 */
package org.cubic4j.internal.objective;
