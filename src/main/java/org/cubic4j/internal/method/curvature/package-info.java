/** The methods that alternate first-order steps with steps along negative curvature. */
package org.cubic4j.internal.method.curvature;
