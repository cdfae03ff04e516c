/** Training, comparing, inspecting and predicting on a user's own data. */
package org.cubic4j.internal.app.job;
