"""Scans as other programs write and read them."""

from pathlib import Path

import nibabel
import numpy as np
import pydicom
import SimpleITK as sitk
from pydicom.uid import CTImageStorage, ExplicitVRLittleEndian, generate_uid


def nifti(name, values, affine, unit="mm"):
    """`values` has the axes x, y, z."""
    image = nibabel.Nifti1Image(values, np.array(affine, float), dtype=values.dtype)
    image.header.set_xyzt_units(unit)
    nibabel.save(image, name)


def dicom_image(values, series="1.2.3", **said):
    image = pydicom.Dataset()
    image.file_meta = pydicom.dataset.FileMetaDataset()
    image.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    image.set_pixel_data(values, "MONOCHROME2", 8 * values.itemsize)
    image.SOPClassUID, image.SOPInstanceUID, image.Modality = CTImageStorage, generate_uid(), "CT"
    image.StudyInstanceUID, image.SeriesInstanceUID = "1.2", series
    image.update(said)
    return image


def dicom_series(folder, values, directions=(1, 0, 0, 0, 1, 0), step=-2.5, name="IM{}", **said):
    """Slices of 0.8 by 0.5 mm. Neither their names nor their numbers are in order of position."""
    Path(folder).mkdir(exist_ok=True, parents=True)
    normal = np.cross(directions[:3], directions[3:])
    numbers = np.random.default_rng(0).permutation(len(values)).tolist()
    for at, (plane, number) in enumerate(zip(values, numbers, strict=True)):
        image = dicom_image(plane, InstanceNumber=number, PixelSpacing=[0.8, 0.5], **said)
        image.ImageOrientationPatient = np.round(directions, 6).tolist()
        image.ImagePositionPatient = np.round((-20, 31.5, 100) + at * step * normal, 3).tolist()
        image.save_as(Path(folder, name.format(number)), enforce_file_format=True)
    return [Path(folder, name.format(number)) for number in numbers]


def itk_series(folder):
    return sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(str(folder)))


def itk_affine(image):
    """From x, y, z to RAS."""
    steps = np.reshape(image.GetDirection(), (3, 3)) * image.GetSpacing()
    return np.diag([-1, -1, 1]) @ np.column_stack([steps, image.GetOrigin()])
