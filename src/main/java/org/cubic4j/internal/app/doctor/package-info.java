/** What {@code doctor} checks. Start at {@link org.cubic4j.internal.app.doctor.DeviceCheck}. */
package org.cubic4j.internal.app.doctor;
