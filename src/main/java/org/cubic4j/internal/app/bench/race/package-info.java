/** The race of the default method against Adam. Start with {@link org.cubic4j.internal.app.bench.race.Race}. */
package org.cubic4j.internal.app.bench.race;
