/** The first-order methods and SOAP, which the reproductions and benchmarks compare with. */
package org.cubic4j.internal.method.baseline;
