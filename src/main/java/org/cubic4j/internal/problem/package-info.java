/** Functions, graphs and networks with all their data, ready for any method, and the loop that runs one to its end. */
package org.cubic4j.internal.problem;
