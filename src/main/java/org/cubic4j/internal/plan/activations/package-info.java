/**
 * Element-wise functions with their first two derivatives. Start with
 * {@link org.cubic4j.internal.plan.activations.Pointwise}.
 */
package org.cubic4j.internal.plan.activations;
