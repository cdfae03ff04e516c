/** Small networks with a batch each, which between them use every rule. {@code doctor} and the tests share them. */
package org.cubic4j.internal.app.doctor.specimen;
