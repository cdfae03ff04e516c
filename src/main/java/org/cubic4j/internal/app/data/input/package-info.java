/** Users' tables, LIBSVM files and images, and how they become a network's inputs. */
package org.cubic4j.internal.app.data.input;
