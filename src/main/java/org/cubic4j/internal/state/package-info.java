/**
 * The optimizer's saved state, as named sections with a version each. Start with {@link
 * org.cubic4j.internal.state.Sections}.
 */
package org.cubic4j.internal.state;
