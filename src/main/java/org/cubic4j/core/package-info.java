/** What users receive from cubic4j or hand to it. Start with {@link org.cubic4j.core.StepReport}. */
package org.cubic4j.core;
