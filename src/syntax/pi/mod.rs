//! What JSPiM and SPiCO share: both are the π-calculus with names as its only values.
