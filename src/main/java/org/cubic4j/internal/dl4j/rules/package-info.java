/**
 * Writes each of DL4J's layers in the operations of a plan, as DL4J computes it. Start with {@link
 * org.cubic4j.internal.dl4j.rules.NetworkPlanner}.
 */
package org.cubic4j.internal.dl4j.rules;
