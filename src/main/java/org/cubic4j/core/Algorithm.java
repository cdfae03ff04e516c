package org.cubic4j.core;

/**
 * The methods of the papers. All but both ARCs and the tensor method need Lipschitz constants. Later releases may add
 * algorithms.
 */
public enum Algorithm {
    /**
     * Adaptive regularization with cubics (Cartis, Gould and Toint), on all the data. Unlike theirs, ours scales each
     * variable, moves rho by more than factors of two, and without a tolerance goes on to the limit of rounding.
     */
    ARC,
    /** ARC on samples that grow as the steps shrink (Kohler and Lucchi). A stop is confirmed on all the data. */
    SUBSAMPLED_ARC,
    /**
     * The Stochastic Tensor Method (Lucchi and Kohler). The subsolver, ARC on the quartic model, is our choice; so are
     * samples of 5% that grow after each refused step, in place of the theorem's sizes.
     */
    STOCHASTIC_TENSOR,
    /** Algorithms 1 to 3 of Tripuraneni, Stern, Jin, Regier and Jordan, with L2 as rho. */
    STOCHASTIC_CUBIC,
    /**
     * Adaptive negative curvature descent on all the data (Liu, Li, Wang, Yi and Yang). Its searches, like those of
     * its variants and their baselines, take the practical number of Lanczos steps, sqrt(L1) ln(d) / sqrt(2 accuracy),
     * and not the larger one that the theorems need.
     */
    ADA_NCG,
    /** AdaNCG to a loose tolerance, alternating with accelerated gradient descent. */
    ADA_NCG_PLUS,
    /** AdaNCG on mini-batches. */
    S_ADA_NCG,
    /** Epochs of variance-reduced SGD, each followed by a step of S-AdaNCG. */
    ADA_NCD_SCSG,
    /** AdaNCG with searches of fixed accuracy. */
    NCG,
    /** AdaNCG+ with only curvature steps, of fixed accuracy, between the accelerated phases. */
    NCD_AG,
    /** S-AdaNCG with searches of fixed accuracy. */
    S_NCG,
    /** AdaNCD-SCSG with searches of fixed accuracy. */
    NCD_SCSG,
    /** Natasha 2 (Allen-Zhu). It returns its last iterate, where the theorem takes a random one. */
    NATASHA_2,
    /** SVRG with Oja's search (Reddi et al.), with a step of 1/(10 L1) and each epoch's last iterate. */
    SVRG_OJA,
    /** A baseline with the step 1/L1. It has no stopping test. */
    SGD,
    /** A baseline with the step 1/L1. It has no stopping test. */
    ADAGRAD
}
