package org.cubic4j.internal.app.job.load;

import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.training.CubicUpdater;
import org.deeplearning4j.nn.api.layers.LayerConstraint;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.distribution.Distribution;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.variational.ReconstructionDistribution;
import org.deeplearning4j.nn.conf.weightnoise.IWeightNoise;
import org.deeplearning4j.nn.weights.IWeightInit;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.dataset.api.DataSetPreProcessor;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.schedule.ISchedule;

/** The classes that a model file may name. Asking about a class never initialises it. */
final class KnownTypes {
    private static final Pattern LIBRARY = Pattern.compile("org\\.(deeplearning4j\\.nn|nd4j\\.linalg)\\.[\\w.$]+");
    private static final List<Class<?>> CONFIGURATION = List.of(
            Layer.class,
            GraphVertex.class,
            InputPreProcessor.class,
            InputType.class,
            IActivation.class,
            ILossFunction.class,
            ReconstructionDistribution.class,
            IWeightInit.class,
            Distribution.class,
            IDropout.class,
            IWeightNoise.class,
            LayerConstraint.class,
            Regularization.class,
            IUpdater.class,
            ISchedule.class);

    private KnownTypes() {}

    static boolean isConfiguration(String name) {
        return name.equals(CubicUpdater.class.getName()) || isLibraryType(name, CONFIGURATION);
    }

    static boolean isPreProcessor(String name) {
        return isLibraryType(name, List.of(DataSetPreProcessor.class));
    }

    private static boolean isLibraryType(String name, List<Class<?>> kinds) {
        if (!LIBRARY.matcher(name).matches()) {
            return false;
        }
        try {
            Class<?> type = Class.forName(name, false, KnownTypes.class.getClassLoader());
            return kinds.stream().anyMatch(kind -> kind.isAssignableFrom(type));
        } catch (ClassNotFoundException | LinkageError e) {
            return false;
        }
    }

    static boolean isOnClassPath(String name) {
        return KnownTypes.class.getClassLoader().getResource(name.replace('.', '/') + ".class") != null;
    }

    static BadInputException refusal(Path file, String name) {
        return new BadInputException(file + " names the class " + name.replaceAll("(?s)(?<=^.{300}).+|\\p{Cc}", "?")
                + ". The command line loads only the model types of DL4J and cubic4j. Use the library for others.");
    }
}
