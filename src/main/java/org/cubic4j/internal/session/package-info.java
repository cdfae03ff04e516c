/**
 * A method bound to a model: its settings, its engine and its state between batches. Start with
 * {@link org.cubic4j.internal.session.Session}.
 */
package org.cubic4j.internal.session;
