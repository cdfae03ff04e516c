/** Training on data in an Apache Spark RDD. It needs Spark 3.5 on the class path, which cubic4j does not bring. */
package org.cubic4j.spark;
