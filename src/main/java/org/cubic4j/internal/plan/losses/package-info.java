/** The losses with their first two derivatives. Start with {@link org.cubic4j.internal.plan.losses.Loss}. */
package org.cubic4j.internal.plan.losses;
