export const MCKELVEY =
  'T. McKelvey, "Frequency domain system identification with instrumental variable based subspace algorithm", ASME Design Engineering Technical Conferences, 1997.';

export const VECTOR_FITTING =
  'B. Gustavsen and A. Semlyen, "Rational approximation of frequency domain responses by vector fitting", IEEE Trans. Power Delivery 14, 1999.';

export const VAN_OVERSCHEE =
  'P. Van Overschee, B. De Moor, W. Dehandschutter and J. Swevers, "A subspace algorithm for the identification of discrete time frequency domain power spectra", Automatica 33, 1997.';

export const UYANIK =
  'İ. Uyanık, U. Saranlı, M. M. Ankaralı, N. J. Cowan and Ö. Morgül, "Frequency-domain subspace identification of linear time-periodic (LTP) systems", IEEE Trans. Automatic Control 64, 2019.';

export const THOMASSIN =
  'M. Thomassin and R. Malti, "Multivariable identification of continuous-time fractional system", ASME IDETC/CIE, 2009.';

export const LARIMORE =
  'W. E. Larimore, "Canonical variate analysis in identification, filtering, and adaptive control", IEEE Conference on Decision and Control, 1990.';
