/** What {@code doctor} checks. Start at {@link org.cubic4j.internal.experiment.check.DeviceCheck}. */
package org.cubic4j.internal.experiment.check;
